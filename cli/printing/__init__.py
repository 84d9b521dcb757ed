"""Results as text, and progress."""
