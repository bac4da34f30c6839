"""What is read and what it costs, the channel models, and random frames through them."""
