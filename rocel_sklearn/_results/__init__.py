"""Result objects. They are pickled, so class and field names must stay stable."""
