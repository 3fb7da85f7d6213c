"""Text, tables and safe writing, for every package that touches the disk."""
