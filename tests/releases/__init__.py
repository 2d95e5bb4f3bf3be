"""What each release stored and offered, recorded so that every later build can be held to it."""
