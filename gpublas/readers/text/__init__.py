"""From the bytes of a file to rows, fields and numbers."""
