"""Files and frames as people really have them. Whatever is ambiguous is an error, not a guess."""
