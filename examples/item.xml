<?xml version="1.0" encoding="UTF-8"?>
<!-- An item with one record and one file, for the context and content model of "hatband demo". -->
<item:item xmlns:item="http://www.escidoc.de/schemas/item/0.10"
           xmlns:records="http://www.escidoc.de/schemas/metadatarecords/0.5"
           xmlns:components="http://www.escidoc.de/schemas/components/0.9"
           xmlns:prop="http://escidoc.de/core/01/properties/"
           xmlns:srel="http://escidoc.de/core/01/structural-relations/"
           xmlns:xlink="http://www.w3.org/1999/xlink">
  <item:properties>
    <srel:context xlink:href="/ir/context/escidoc:demo-context"/>
    <srel:content-model xlink:href="/cmm/content-model/escidoc:demo-model"/>
  </item:properties>
  <records:md-records>
    <records:md-record name="escidoc">
      <record xmlns:dc="http://purl.org/dc/elements/1.1/">
        <dc:title>Draft notes on hatbands</dc:title>
        <dc:language>en</dc:language>
      </record>
    </records:md-record>
  </records:md-records>
  <components:components>
    <components:component>
      <components:properties>
        <prop:visibility>public</prop:visibility>
        <prop:content-category>full-text</prop:content-category>
        <prop:file-name>notes.txt</prop:file-name>
        <prop:mime-type>text/plain</prop:mime-type>
      </components:properties>
      <!-- Base64. For a larger file, give xlink:href with a URL or a staged file. -->
      <components:content storage="internal-managed">QSBoYXRiYW5kIGdvZXMgcm91bmQgYSBmZWRvcmEuCg==</components:content>
    </components:component>
  </components:components>
</item:item>
