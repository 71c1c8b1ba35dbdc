"""Which names each part of a program sees, worked out from the marks on its forms' fields."""
