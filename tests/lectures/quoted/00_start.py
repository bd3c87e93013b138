GIVEN = ["1,000"]
