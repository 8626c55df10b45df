"""How to search each kind of family. The default works for any function."""
