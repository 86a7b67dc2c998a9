"""What many requests and replies share: base models, quantities, lives and schemes."""
