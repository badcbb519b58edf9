<worksheet><sheetData><row r="1"><c r="A1" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c><c t="s"><v>3</v></c></row>
<row r="2"><c r="A2" s="1"><v>46106</v></c><c s="1"><v>0.375</v></c><c s="2"><v>0.5</v></c><c t="inlineStr"><is><t>Oak</t></is></c></row>
<row><c r="B3"><v>13</v></c><c t="d"><v>14:00</v></c><c t="b"><v>1</v></c></row></sheetData>
<mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>
