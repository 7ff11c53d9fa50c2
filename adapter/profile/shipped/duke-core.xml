<metadata_application_profile name="duke-core" label="Duke Core" schema="DukeCore">
  <schema_reference>http://library.duke.edu/metadata/dukecore</schema_reference>
  <usage_guideline>https://www.dublincore.org/specifications/dublin-core/usageguide/</usage_guideline>
  <sections>
    <section id="item" label="Item"/>
    <section id="subjects" label="Subjects"/>
    <section id="origin" label="Origin"/>
    <section id="use" label="Format and use"/>
  </sections>
  <fields>
    <field name="title" label="Title" sectionid="item" path="dc:title" dc="title"
      roles="title_roles" obligation="required"/>
    <field name="creator" label="Creator" sectionid="item" path="dc:creator" dc="creator"
      obligation="recommended" hint="The family name comes first."/>
    <field name="description" label="Description" sectionid="item" path="dc:description" dc="description" multiline="true"/>
    <field name="date" label="Date" sectionid="item" path="dc:date" dc="date"
      roles="date_roles" obligation="recommended" hint="Write 1945, 1945-03, 1945-03-17 or a range such as 1940/1945."
      pattern="\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T[\d:.+Z-]+)?)?)?([/-]\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T[\d:.+Z-]+)?)?)?)?"/>
    <field name="type" label="Type" sectionid="item" path="dc:type" dc="type" values="types"/>
    <field name="language" label="Language" sectionid="item" path="dc:language" dc="language"
      datatype="language" hint="A code such as en or de-CH."/>
    <field name="subject" label="Subject" sectionid="subjects" path="dc:subject" dc="subject" roles="subject_roles"/>
    <field name="coverage" label="Coverage" sectionid="subjects" path="dc:coverage" dc="coverage"
      hint="The place or period that the item is about."/>
    <field name="contributor" label="Contributor" sectionid="origin" path="dc:contributor" dc="contributor"/>
    <field name="publisher" label="Publisher" sectionid="origin" path="dc:publisher" dc="publisher"/>
    <field name="source" label="Source" sectionid="origin" path="dc:source" dc="source" roles="source_roles"/>
    <field name="relation" label="Relation" sectionid="origin" path="dc:relation" dc="relation"/>
    <field name="format" label="Format" sectionid="use" path="dc:format" dc="format"/>
    <field name="identifier" label="Identifier" sectionid="use" path="dc:identifier" dc="identifier"/>
    <field name="rights" label="Rights" sectionid="use" path="dc:rights" dc="rights" multiline="true"/>
    <field name="extent" label="Extent" sectionid="use" path="dcterms:extent" dc="format"
      roles="extent_roles" cardinality="single"/>
    <field name="audience" label="Audience" sectionid="use" path="dc:audience"
      roles="audience_roles" cardinality="single"/>
    <field name="category" label="Category" sectionid="subjects" path="duke:category" dc="subject"/>
    <field name="collection" label="Collection" sectionid="origin" path="duke:collection" dc="relation"/>
  </fields>
  <vocabularies>
    <vocabulary name="types" open="true">
      <term>Collection</term><term>Dataset</term><term>Event</term><term>Image</term>
      <term>InteractiveResource</term><term>MovingImage</term><term>PhysicalObject</term><term>Service</term>
      <term>Software</term><term>Sound</term><term>StillImage</term><term>Text</term>
    </vocabulary>
    <vocabulary name="title_roles" open="true">
      <term>Headline</term><term>Alternative</term>
    </vocabulary>
    <vocabulary name="date_roles" open="true">
      <term>Year</term><term>Created</term><term>Issued</term>
    </vocabulary>
    <vocabulary name="subject_roles" open="true">
      <term>Company</term><term>Product</term><term>Person</term><term>Place</term>
    </vocabulary>
    <vocabulary name="source_roles" open="true">
      <term>Publication</term><term>Publication Type</term>
    </vocabulary>
    <vocabulary name="extent_roles" open="true">
      <term>Number of Pages</term><term>Dimensions</term>
    </vocabulary>
    <vocabulary name="audience_roles" open="true">
      <term>Target Audience</term>
    </vocabulary>
  </vocabularies>
</metadata_application_profile>
