"""What answers in words mean, in English, German, Spanish, Portuguese and French."""
