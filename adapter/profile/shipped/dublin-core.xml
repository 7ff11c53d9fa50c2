<metadata_application_profile name="dublin-core" label="Dublin Core" schema="DC">
  <schema_reference>http://www.openarchives.org/OAI/2.0/oai_dc.xsd</schema_reference>
  <usage_guideline>https://www.dublincore.org/specifications/dublin-core/usageguide/</usage_guideline>
  <sections>
    <section id="item" label="Item"/>
    <section id="subjects" label="Subjects"/>
    <section id="origin" label="Origin"/>
    <section id="use" label="Format and use"/>
  </sections>
  <fields>
    <field name="title" label="Title" sectionid="item" path="dc:title" dc="title" obligation="required"/>
    <field name="creator" label="Creator" sectionid="item" path="dc:creator" dc="creator"
      obligation="recommended" hint="The family name comes first."/>
    <field name="description" label="Description" sectionid="item" path="dc:description" dc="description" multiline="true"/>
    <field name="date" label="Date" sectionid="item" path="dc:date" dc="date"
      obligation="recommended" hint="Write 1945, 1945-03, 1945-03-17 or a range such as 1940/1945."
      pattern="\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T[\d:.+Z-]+)?)?)?([/-]\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T[\d:.+Z-]+)?)?)?)?"/>
    <field name="type" label="Type" sectionid="item" path="dc:type" dc="type" values="types"/>
    <field name="language" label="Language" sectionid="item" path="dc:language" dc="language"
      datatype="language" hint="A code such as en or de-CH."/>
    <field name="subject" label="Subject" sectionid="subjects" path="dc:subject" dc="subject"/>
    <field name="coverage" label="Coverage" sectionid="subjects" path="dc:coverage" dc="coverage"
      hint="The place or period that the item is about."/>
    <field name="contributor" label="Contributor" sectionid="origin" path="dc:contributor" dc="contributor"/>
    <field name="publisher" label="Publisher" sectionid="origin" path="dc:publisher" dc="publisher"/>
    <field name="source" label="Source" sectionid="origin" path="dc:source" dc="source"/>
    <field name="relation" label="Relation" sectionid="origin" path="dc:relation" dc="relation"/>
    <field name="format" label="Format" sectionid="use" path="dc:format" dc="format"/>
    <field name="identifier" label="Identifier" sectionid="use" path="dc:identifier" dc="identifier"/>
    <field name="rights" label="Rights" sectionid="use" path="dc:rights" dc="rights" multiline="true"/>
  </fields>
  <vocabularies>
    <vocabulary name="types" open="true">
      <term>Collection</term><term>Dataset</term><term>Event</term><term>Image</term>
      <term>InteractiveResource</term><term>MovingImage</term><term>PhysicalObject</term><term>Service</term>
      <term>Software</term><term>Sound</term><term>StillImage</term><term>Text</term>
    </vocabulary>
  </vocabularies>
</metadata_application_profile>
