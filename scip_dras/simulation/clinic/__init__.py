"""How a clinic differs from one punctual queue. Each rule has a file of its own."""
