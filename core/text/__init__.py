"""Users' text: files as bytes, lines and rows, typed loci, and cells for a spreadsheet."""
