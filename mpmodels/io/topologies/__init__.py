"""Network files in the field's formats."""
