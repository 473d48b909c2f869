"""What a study is: its settings, sample sheet, design and ion table."""
