"""The former home of the views."""
