"""Results that users keep. Their class names and fields are a stored format."""
