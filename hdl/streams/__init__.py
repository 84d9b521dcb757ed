"""What streams carry, and the blocks that pipeline, fork, join and queue them."""
