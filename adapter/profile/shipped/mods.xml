<metadata_application_profile name="mods" label="MODS" schema="MODS">
  <schema_reference>http://www.loc.gov/standards/mods/v3/mods.xsd</schema_reference>
  <usage_guideline>https://www.loc.gov/standards/mods/userguide/</usage_guideline>
  <sections>
    <section id="item" label="Item"/>
    <section id="subjects" label="Subjects"/>
    <section id="origin" label="Origin"/>
    <section id="use" label="Format and use"/>
  </sections>
  <fields>
    <field name="title" label="Title" sectionid="item" path="mods:titleInfo/mods:title" dc="title" obligation="required"/>
    <field name="creator" label="Creator" sectionid="item" path="mods:name[mods:role/mods:roleTerm='creator']/mods:namePart" dc="creator"
      obligation="recommended" hint="The family name comes first."/>
    <field name="description" label="Description" sectionid="item" path="mods:abstract" dc="description" multiline="true"/>
    <field name="date" label="Date" sectionid="item" path="mods:originInfo/mods:dateIssued" dc="date"
      obligation="recommended" hint="Write 1945, 1945-03, 1945-03-17 or a range such as 1940/1945."
      pattern="\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T[\d:.+Z-]+)?)?)?([/-]\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T[\d:.+Z-]+)?)?)?)?"/>
    <field name="type" label="Type" sectionid="item" path="mods:genre" dc="type" values="types"/>
    <field name="language" label="Language" sectionid="item" path="mods:language/mods:languageTerm" dc="language"/>
    <field name="subject" label="Subject" sectionid="subjects" path="mods:subject/mods:topic" dc="subject"/>
    <field name="coverage" label="Coverage" sectionid="subjects" path="mods:subject/mods:geographic" dc="coverage"
      hint="The place or period that the item is about."/>
    <field name="contributor" label="Contributor" sectionid="origin" path="mods:name/mods:namePart" dc="contributor"/>
    <field name="publisher" label="Publisher" sectionid="origin" path="mods:originInfo/mods:publisher" dc="publisher"/>
    <field name="source" label="Source" sectionid="origin" path="mods:relatedItem[@type='original']/mods:titleInfo/mods:title" dc="source"/>
    <field name="relation" label="Relation" sectionid="origin" path="mods:relatedItem/mods:titleInfo/mods:title" dc="relation"/>
    <field name="format" label="Format" sectionid="use" path="mods:physicalDescription/mods:form" dc="format"/>
    <field name="identifier" label="Identifier" sectionid="use" path="mods:identifier" dc="identifier"/>
    <field name="rights" label="Rights" sectionid="use" path="mods:accessCondition" dc="rights" multiline="true"/>
    <field name="subtitle" label="Subtitle" sectionid="item" path="mods:titleInfo/mods:subTitle"/>
    <field name="author" label="Author" sectionid="item" path="mods:name[mods:role/mods:roleTerm='author']/mods:namePart" dc="creator"/>
    <field name="created" label="Date created" sectionid="item" path="mods:originInfo/mods:dateCreated" dc="date"/>
    <field name="resource_type" label="Type of resource" sectionid="item" path="mods:typeOfResource" dc="type" values="resource_types"/>
    <field name="note" label="Note" sectionid="item" path="mods:note" dc="description" multiline="true"/>
    <field name="period" label="Period" sectionid="subjects" path="mods:subject/mods:temporal" dc="coverage"/>
    <field name="extent" label="Extent" sectionid="use" path="mods:physicalDescription/mods:extent" dc="format"/>
    <field name="media_type" label="Media type" sectionid="use" path="mods:physicalDescription/mods:internetMediaType" dc="format"/>
    <field name="url" label="URL" sectionid="use" path="mods:location/mods:url" dc="identifier" datatype="anyURI"/>
  </fields>
  <vocabularies>
    <vocabulary name="types" open="true">
      <term>Collection</term><term>Dataset</term><term>Event</term><term>Image</term>
      <term>InteractiveResource</term><term>MovingImage</term><term>PhysicalObject</term><term>Service</term>
      <term>Software</term><term>Sound</term><term>StillImage</term><term>Text</term>
    </vocabulary>
    <vocabulary name="resource_types">
      <term>text</term><term>cartographic</term><term>notated music</term><term>sound recording</term>
      <term>sound recording-musical</term><term>sound recording-nonmusical</term><term>still image</term><term>moving image</term>
      <term>three dimensional object</term><term>software, multimedia</term><term>mixed material</term>
    </vocabulary>
  </vocabularies>
</metadata_application_profile>
