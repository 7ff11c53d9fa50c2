# The mappings that come before a site's own. None makes anything public.
mappings:
  - model: "*"
    describedBy: [MODS, BIBLIO_MODS, descMetadata, DC]
    memberOf:
      - info:fedora/fedora-system:def/relations-external#isMemberOf
      - info:fedora/fedora-system:def/relations-external#isMemberOfCollection
      - info:fedora/fedora-system:def/relations-external#isPartOf
      - info:fedora/fedora-system:def/relations-external#isConstituentOf
      - http://islandora.ca/ontology/relsext#isPageOf
    hasMember:
      - info:fedora/fedora-system:def/relations-external#hasMember
      - info:fedora/fedora-system:def/relations-external#hasCollectionMember
    partOf:
      - info:fedora/fedora-system:def/relations-external#isPartOf
      - info:fedora/fedora-system:def/relations-external#isConstituentOf
      - http://islandora.ca/ontology/relsext#isPageOf
      - info:islandora/islandora-system:def/pageinfo#isPageOf
    hasPart:
      - info:fedora/fedora-system:def/relations-external#hasPart
      - info:fedora/fedora-system:def/relations-external#hasConstituent
      # Kramerius
      - http://www.nsdl.org/ontologies/relationships#hasPage
      - http://www.nsdl.org/ontologies/relationships#hasVolume
      - http://www.nsdl.org/ontologies/relationships#hasItem
      - http://www.nsdl.org/ontologies/relationships#hasUnit
      - http://www.nsdl.org/ontologies/relationships#hasIntCompPart
      - http://www.nsdl.org/ontologies/relationships#hasSoundUnit
      - http://www.nsdl.org/ontologies/relationships#hasTrack
    datastreams:
      # These say who may do what, or name objects that may be closed.
      - {id: RELS-EXT, closed: true, technical: true}
      - {id: RELS-INT, closed: true, technical: true}
      - {id: POLICY, closed: true, technical: true}
      - {id: FESLPOLICY, closed: true, technical: true}
      - {id: XACML, closed: true, technical: true}
      - {id: CHILD_SECURITY, closed: true, technical: true}
      - {id: rightsMetadata, closed: true, technical: true}
      - {id: defaultRights, closed: true, technical: true}
      - {id: defaultObjectRights, closed: true, technical: true}
      - {id: embargoMetadata, closed: true, technical: true}
      - {id: roleMetadata, closed: true, technical: true}
      # Hydra keeps the depositor's address here.
      - {id: properties, closed: true, technical: true}

      # Islandora
      - {id: OBJ, as: file, category: original}
      - {id: TN, as: file, category: thumbnail}
      - {id: PREVIEW, as: file, category: preview}
      - {id: MEDIUM_SIZE, as: file, category: access}
      - {id: JPG, as: file, category: access}
      - {id: JP2, as: file, category: access}
      - {id: PDF, as: file, category: access}
      - {id: MP4, as: file, category: access}
      - {id: PROXY_MP3, as: file, category: access}
      - {id: OCR, as: file, category: fulltext}
      - {id: HOCR, as: file, category: fulltext, technical: true}
      - {id: FULL_TEXT, as: file, category: fulltext}
      - {id: TECHMD, role: representation_technical}
      - {id: PREMIS, role: provenance}
      - {id: "TECHMD*", technical: true}
      - {id: "*_POLICY", technical: true}
      - {id: ALTO, technical: true}
      - {id: FITS, technical: true}
      - {id: MIX, technical: true}
      - {id: EXIF, technical: true}
      - {id: QUERY, technical: true}
      - {id: WORKFLOW, technical: true}
      - {id: DS-COMPOSITE-MODEL, technical: true}

      # Hydra
      - {id: content, as: file, category: original}
      - {id: thumbnail, as: file, category: thumbnail}
      - {id: full_text, as: file, category: fulltext}
      - {id: characterization, role: representation_technical}
      - {id: technicalMetadata, role: representation_technical}
      - {id: provenanceMetadata, role: provenance}
      - {id: contentMetadata, technical: true}
      - {id: identityMetadata, technical: true}

  - {model: "*:*Collection", genre: collection, kind: container, work: false}
  - {model: "islandora:collectionCModel", genre: collection, kind: container, work: false}
  - {model: "islandora:compoundCModel", genre: compound, name: Compound object, kind: container, work: true}
  - {model: "islandora:bookCModel", genre: book, kind: container, work: true}
  - {model: "islandora:newspaperCModel", genre: newspaper, kind: container, work: true}
  - {model: "islandora:newspaperIssueCModel", genre: issue, kind: container, work: true}
  # These are members only of works, so one that is missing was a work too.
  - {model: "islandora:newspaperIssueCModel", partOf: ["info:fedora/fedora-system:def/relations-external#isMemberOf"]}
  - {model: "islandora:newspaperPageCModel", genre: page, partOf: ["info:fedora/fedora-system:def/relations-external#isMemberOf"]}
  - {model: "islandora:pageCModel", genre: page, partOf: ["info:fedora/fedora-system:def/relations-external#isMemberOf"]}
  - {model: "islandora:sp_basic_image", genre: image, name: Image}
  - {model: "islandora:sp_large_image_cmodel", genre: image}
  - {model: "islandora:sp-audioCModel", genre: audio}
  - {model: "islandora:sp_videoCModel", genre: video}
  - {model: "islandora:sp_pdf", genre: article, name: Document}
  - {model: "ir:citationCModel", genre: article, name: Article}
  - {model: "ir:thesisCModel", genre: article}
  - {model: "fedora-system:FedoraObject-3.0", name: Object}
  - {model: "fedora-system:ContentModel-3.0", name: Content model}

  - {model: "model:monograph", genre: book}
  - {model: "model:periodical", genre: newspaper}
  # In Kramerius only the work states the relation.
  - {model: "model:page", genre: page, needsWork: true}
  - {model: "model:periodicalvolume", genre: newspaper, name: Volume, needsWork: true}
  - {model: "model:periodicalitem", genre: issue, name: Issue, needsWork: true}
  - {model: "model:monographunit", genre: book, name: Volume of a monograph, needsWork: true}
  - {model: "model:internalpart", name: Part, needsWork: true}
  - {model: "model:article", genre: article, needsWork: true}
  - {model: "model:supplement", needsWork: true}
  - {model: "model:soundunit", name: Recording, needsWork: true}
  - {model: "model:track", genre: audio, needsWork: true}

  # Hydra shows nothing unless it is told to.
  - {model: "afmodel:*", needsRights: true}
  - {model: "hydra-cModel:*", needsRights: true}
  - {model: "afmodel:Batch", kind: container, work: false}
  - {model: "hydra-cModel:*Set", genre: collection, kind: container, work: false}
