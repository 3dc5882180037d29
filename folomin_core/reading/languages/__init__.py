"""What labels and headers mean. Each language is one TOML file in this folder; see `en.toml`."""
