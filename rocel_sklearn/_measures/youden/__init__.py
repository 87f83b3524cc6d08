"""The Youden cutpoint, its index and the joint region of its two rates."""
