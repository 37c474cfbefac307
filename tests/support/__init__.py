"""Models, pictures and processes that tests share."""
