"""What each section of the page says. The templates lay it out."""
