"""A short drawn drive past traffic signs, some attacked, through the real daemon."""
