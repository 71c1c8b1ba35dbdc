"""m-CFA, on two engines."""
