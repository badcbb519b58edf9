<worksheet><sheetData><row r="1"><c t="s"><v>3</v></c></row><row r="2"><c><v>1</v></c></row><row r="3"><c><v>2</v></c></row><row r="2"><c><v>1</v></c></row></sheetData></worksheet>
