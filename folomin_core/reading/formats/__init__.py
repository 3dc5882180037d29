"""From bytes to a `Grid`, whatever the file's format."""
