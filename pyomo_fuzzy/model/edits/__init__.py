"""`fuzzify` and `soften`: a built model is edited in place, or left as it was if refused."""
