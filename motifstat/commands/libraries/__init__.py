"""Libraries of motifs, and models of random sequence."""
