"""Loading a whole data set, public or the user's own."""
