"""From columns to items: answers as numbers, blocks that share a scale, codes for no answer."""
