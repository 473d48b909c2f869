"""From one raw file to its peaks, features and identifications. All that uses pyopenms is here."""
