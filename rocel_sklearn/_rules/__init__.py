"""A classification rule: its text, and its accuracy on given subjects."""
