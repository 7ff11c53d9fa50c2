{{define "note"}}<mets:mdWrap MDTYPE="TEXTMD"><mets:xmlData><textMD xmlns="info:lc/xmlns/textmd-v3"><textNote>{{.}}</textNote></textMD></mets:xmlData></mets:mdWrap>{{end -}}
<?xml version="1.0" encoding="UTF-8"?>
<mets:mets xmlns:mets="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="{{xml .ID}}" PROFILE="scape">
  <mets:metsHdr RECORDSTATUS="NEW"/>
  <mets:dmdSec ID="{{.Name}}-md-title">
    <mets:mdWrap MDTYPE="DC"><mets:xmlData>{{.Record}}</mets:xmlData></mets:mdWrap>
  </mets:dmdSec>
  <mets:amdSec>
    <mets:techMD ID="{{.Name}}-md-representation">{{template "note" .Text "representation"}}</mets:techMD>
    <mets:techMD ID="{{.Name}}-md-file0">{{template "note" .Text "file0"}}</mets:techMD>
    <mets:techMD ID="{{.Name}}-md-file1">{{template "note" .Text "file1"}}</mets:techMD>
    <mets:techMD ID="{{.Name}}-md-bitstream">{{template "note" .Text "bitstream"}}</mets:techMD>
  </mets:amdSec>
  <mets:fileSec>
    <mets:fileGrp>
      {{- range $i, $file := .Files}}
      <mets:file ID="{{.ID}}" MIMETYPE="{{.MIMEType}}" ADMID="{{$.Name}}-md-file{{$i}}">
        <mets:FLocat LOCTYPE="URL" xlink:href="{{xml .URL}}" xlink:title="{{$.Word}} {{$i}}"/>
        {{- if eq $i 0}}
        <mets:stream ID="{{$.Bitstream}}" ADMID="{{$.Name}}-md-bitstream" BETYPE="BYTE" BEGIN="{{$.Begin}}"/>
        {{- end}}
      </mets:file>
      {{- end}}
    </mets:fileGrp>
  </mets:fileSec>
  <mets:structMap>
    <mets:div TYPE="Intellectual entity" DMDID="{{.Name}}-md-title">
      <mets:div TYPE="Representation" ID="{{.Representation}}" ADMID="{{.Name}}-md-representation" LABEL="{{.Text "label"}}" xlink:label="{{.Text "label"}}">
        {{- range .Files}}
        <mets:fptr FILEID="{{.ID}}"/>
        {{- end}}
      </mets:div>
    </mets:div>
  </mets:structMap>
</mets:mets>
