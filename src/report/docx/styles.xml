<w:styles xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
<w:docDefaults>
  <w:rPrDefault><w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/><w:color w:val="1C2733"/><w:sz w:val="19"/><w:lang w:val="en-GB"/></w:rPr></w:rPrDefault>
  <w:pPrDefault><w:pPr><w:spacing w:before="0" w:after="0"/></w:pPr></w:pPrDefault></w:docDefaults>
<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/></w:style>
<w:style w:type="paragraph" w:styleId="BodyText"><w:name w:val="Body Text"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="100" w:line="264" w:lineRule="auto"/></w:pPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Logo"><w:name w:val="Logo"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:jc w:val="right"/></w:pPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="ReportKind"><w:name w:val="Report Kind"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="40"/></w:pPr>
  <w:rPr><w:b/><w:caps/><w:color w:val="0B5A8A"/><w:spacing w:val="16"/><w:sz w:val="17"/></w:rPr></w:style>
<w:style w:type="paragraph" w:styleId="Title"><w:name w:val="Title"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="60"/></w:pPr>
  <w:rPr><w:b/><w:sz w:val="36"/></w:rPr></w:style>
<w:style w:type="paragraph" w:styleId="Subtitle"><w:name w:val="Subtitle"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:pBdr><w:bottom w:val="single" w:sz="18" w:space="6" w:color="0B5A8A"/></w:pBdr><w:spacing w:before="0" w:after="100"/></w:pPr>
  <w:rPr><w:color w:val="5B6772"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="DetailLabel"><w:name w:val="Detail Label"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:rPr><w:color w:val="5B6772"/><w:sz w:val="15"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Detail"><w:name w:val="Detail"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:ind w:right="140"/></w:pPr>
  <w:rPr><w:sz w:val="18"/></w:rPr></w:style>
<w:style w:type="paragraph" w:styleId="Heading1"><w:name w:val="heading 1"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:keepNext/><w:keepLines/><w:spacing w:before="280" w:after="100"/><w:outlineLvl w:val="0"/></w:pPr>
  <w:rPr><w:b/><w:color w:val="0B5A8A"/><w:sz w:val="26"/></w:rPr></w:style>
<w:style w:type="paragraph" w:styleId="Heading2"><w:name w:val="heading 2"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:keepNext/><w:keepLines/><w:spacing w:before="160" w:after="70"/><w:outlineLvl w:val="1"/></w:pPr>
  <w:rPr><w:b/><w:sz w:val="20"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Answer"><w:name w:val="Answer"/><w:basedOn w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:keepLines/><w:pBdr><w:top w:val="single" w:sz="4" w:space="5" w:color="F3F6F9"/><w:left w:val="single" w:sz="24" w:space="7" w:color="0B5A8A"/><w:bottom w:val="single" w:sz="4" w:space="5" w:color="F3F6F9"/><w:right w:val="single" w:sz="4" w:space="7" w:color="F3F6F9"/></w:pBdr><w:shd w:val="clear" w:color="auto" w:fill="F3F6F9"/><w:spacing w:before="60" w:after="160" w:line="264" w:lineRule="auto"/><w:ind w:left="200" w:right="150"/></w:pPr>
  <w:rPr><w:b/><w:sz w:val="21"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="AnswerPass"><w:name w:val="Answer Pass"/><w:basedOn w:val="Answer"/><w:qFormat/>
  <w:pPr><w:pBdr><w:top w:val="single" w:sz="4" w:space="5" w:color="DCF1E6"/><w:left w:val="single" w:sz="24" w:space="7" w:color="14573A"/><w:bottom w:val="single" w:sz="4" w:space="5" w:color="DCF1E6"/><w:right w:val="single" w:sz="4" w:space="7" w:color="DCF1E6"/></w:pBdr><w:shd w:val="clear" w:color="auto" w:fill="DCF1E6"/></w:pPr>
  <w:rPr><w:color w:val="14573A"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="AnswerFail"><w:name w:val="Answer Fail"/><w:basedOn w:val="Answer"/><w:qFormat/>
  <w:pPr><w:pBdr><w:top w:val="single" w:sz="4" w:space="5" w:color="FBE0DC"/><w:left w:val="single" w:sz="24" w:space="7" w:color="9C1F17"/><w:bottom w:val="single" w:sz="4" w:space="5" w:color="FBE0DC"/><w:right w:val="single" w:sz="4" w:space="7" w:color="FBE0DC"/></w:pBdr><w:shd w:val="clear" w:color="auto" w:fill="FBE0DC"/></w:pPr>
  <w:rPr><w:color w:val="9C1F17"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="AnswerClose"><w:name w:val="Answer Close"/><w:basedOn w:val="Answer"/><w:qFormat/>
  <w:pPr><w:pBdr><w:top w:val="single" w:sz="4" w:space="5" w:color="FDF0CF"/><w:left w:val="single" w:sz="24" w:space="7" w:color="6F4A00"/><w:bottom w:val="single" w:sz="4" w:space="5" w:color="FDF0CF"/><w:right w:val="single" w:sz="4" w:space="7" w:color="FDF0CF"/></w:pBdr><w:shd w:val="clear" w:color="auto" w:fill="FDF0CF"/></w:pPr>
  <w:rPr><w:color w:val="6F4A00"/></w:rPr></w:style>
<w:style w:type="paragraph" w:styleId="ListBullet"><w:name w:val="List Bullet"/><w:basedOn w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:numPr><w:numId w:val="1"/></w:numPr><w:spacing w:before="0" w:after="60" w:line="264" w:lineRule="auto"/></w:pPr></w:style>
<w:style w:type="paragraph" w:styleId="ListNumber"><w:name w:val="List Number"/><w:basedOn w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="60" w:line="264" w:lineRule="auto"/></w:pPr></w:style>
<w:style w:type="paragraph" w:styleId="Caption"><w:name w:val="caption"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:keepNext/><w:spacing w:before="200" w:after="70"/></w:pPr>
  <w:rPr><w:b/><w:sz w:val="17"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="FigureCaption"><w:name w:val="Figure Caption"/><w:basedOn w:val="Caption"/><w:qFormat/>
  <w:pPr><w:keepNext w:val="0"/><w:keepLines/><w:spacing w:before="40" w:after="180"/></w:pPr>
  <w:rPr><w:b w:val="0"/><w:color w:val="5B6772"/><w:sz w:val="16"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Figure"><w:name w:val="Figure"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="120" w:after="0"/></w:pPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Note"><w:name w:val="Note"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="60" w:after="80"/></w:pPr>
  <w:rPr><w:color w:val="5B6772"/><w:sz w:val="16"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableText"><w:name w:val="Table Text"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:rPr><w:sz w:val="16"/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableNumber"><w:name w:val="Table Number"/><w:basedOn w:val="TableText"/><w:qFormat/>
  <w:pPr><w:jc w:val="right"/></w:pPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableHeading"><w:name w:val="Table Heading"/><w:basedOn w:val="TableText"/><w:qFormat/>
  <w:rPr><w:b/></w:rPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableNumberHeading"><w:name w:val="Table Number Heading"/><w:basedOn w:val="TableHeading"/><w:qFormat/>
  <w:pPr><w:jc w:val="right"/></w:pPr></w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableEnd"><w:name w:val="Table End"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:rPr><w:sz w:val="10"/></w:rPr></w:style>
<w:style w:type="paragraph" w:styleId="Signature"><w:name w:val="Signature"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:pBdr><w:top w:val="single" w:sz="4" w:space="3" w:color="5B6772"/></w:pBdr><w:spacing w:before="300" w:after="0"/><w:ind w:right="400"/></w:pPr>
  <w:rPr><w:color w:val="5B6772"/><w:sz w:val="16"/></w:rPr></w:style>
<w:style w:type="paragraph" w:styleId="Footer"><w:name w:val="footer"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:tabs><w:tab w:val="right" w:pos="9638"/></w:tabs></w:pPr>
  <w:rPr><w:color w:val="5B6772"/><w:sz w:val="15"/></w:rPr></w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="Error"><w:name w:val="Standard Error"/>
  <w:rPr><w:color w:val="5B6772"/><w:sz w:val="13"/></w:rPr></w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="Remark"><w:name w:val="Remark"/>
  <w:rPr><w:color w:val="5B6772"/><w:sz w:val="14"/></w:rPr></w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="VerdictPass"><w:name w:val="Verdict Pass"/>
  <w:rPr><w:b/><w:color w:val="14573A"/><w:shd w:val="clear" w:color="auto" w:fill="DCF1E6"/></w:rPr></w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="VerdictFail"><w:name w:val="Verdict Fail"/>
  <w:rPr><w:b/><w:color w:val="9C1F17"/><w:shd w:val="clear" w:color="auto" w:fill="FBE0DC"/></w:rPr></w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="VerdictClose"><w:name w:val="Verdict Close"/>
  <w:rPr><w:b/><w:color w:val="6F4A00"/><w:shd w:val="clear" w:color="auto" w:fill="FDF0CF"/></w:rPr></w:style>
<w:style w:type="table" w:customStyle="1" w:styleId="LayoutTable"><w:name w:val="Layout Table"/>
  <w:tblPr><w:tblCellMar><w:top w:w="0" w:type="dxa"/><w:left w:w="0" w:type="dxa"/><w:bottom w:w="0" w:type="dxa"/><w:right w:w="0" w:type="dxa"/></w:tblCellMar></w:tblPr></w:style>
<w:style w:type="table" w:customStyle="1" w:styleId="ReportTable"><w:name w:val="Report Table"/>
  <w:tblPr><w:tblBorders><w:bottom w:val="single" w:sz="4" w:space="0" w:color="D5DCE3"/><w:insideH w:val="single" w:sz="4" w:space="0" w:color="D5DCE3"/></w:tblBorders>
  <w:tblCellMar><w:top w:w="45" w:type="dxa"/><w:left w:w="57" w:type="dxa"/><w:bottom w:w="45" w:type="dxa"/><w:right w:w="57" w:type="dxa"/></w:tblCellMar></w:tblPr>
  <w:tblStylePr w:type="firstRow"><w:tcPr><w:tcBorders><w:bottom w:val="single" w:sz="6" w:space="0" w:color="1C2733"/></w:tcBorders><w:shd w:val="clear" w:color="auto" w:fill="F3F6F9"/><w:vAlign w:val="bottom"/></w:tcPr></w:tblStylePr></w:style>
</w:styles>
