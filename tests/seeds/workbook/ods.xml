<table name="Rooms"><table-row><table-cell><p>date</p></table-cell><table-cell><p>start</p></table-cell><table-cell><p>end</p></table-cell><table-cell><p>name</p></table-cell></table-row>
<table-row><table-cell number-rows-spanned="2" date-value="2026-03-25"/><table-cell time-value="PT09H00M00S"/><table-cell value="10"/><table-cell><annotation/><p>a<s c="2"/>&amp;&#233;<tab/></p><p><![CDATA[b]]><line-break/></p></table-cell></table-row>
<table-row number-rows-repeated="2"><table-cell number-columns-repeated="3"/></table-row></table>
