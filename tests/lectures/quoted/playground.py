GIVEN = ["95%"]
