"""The classifier, the sequential test and the profile. No sockets."""
