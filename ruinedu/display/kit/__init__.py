"""What every picture is made from. Import its public names from `ruinedu.display`."""
