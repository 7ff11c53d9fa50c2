# The mappings that come before a site's own. None makes anything public.
mappings:
  - model: "*"
    describedBy: [MODS, descMetadata, DC]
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
      - {id: RELS-EXT, closed: true}
      - {id: RELS-INT, closed: true}
      - {id: POLICY, closed: true}
      - {id: FESLPOLICY, closed: true}
      - {id: XACML, closed: true}
      - {id: CHILD_SECURITY, closed: true}
      - {id: rightsMetadata, closed: true}
      - {id: defaultRights, closed: true}
      - {id: defaultObjectRights, closed: true}
      - {id: embargoMetadata, closed: true}
      - {id: roleMetadata, closed: true}
      # Hydra keeps the depositor's address here.
      - {id: properties, closed: true}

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
      - {id: HOCR, as: file, category: fulltext}
      - {id: FULL_TEXT, as: file, category: fulltext}
      - {id: TECHMD, role: representation_technical}
      - {id: PREMIS, role: provenance}

      # Hydra
      - {id: content, as: file, category: original}
      - {id: thumbnail, as: file, category: thumbnail}
      - {id: full_text, as: file, category: fulltext}
      - {id: characterization, role: representation_technical}
      - {id: technicalMetadata, role: representation_technical}
      - {id: provenanceMetadata, role: provenance}

  - {model: "*:*Collection", kind: container, work: false}
  - {model: "islandora:collectionCModel", kind: container, work: false}
  - {model: "islandora:compoundCModel", kind: container, work: true}
  - {model: "islandora:bookCModel", kind: container, work: true}
  - {model: "islandora:newspaperCModel", kind: container, work: true}
  - {model: "islandora:newspaperIssueCModel", kind: container, work: true}
  # These are members only of works, so one that is missing was a work too.
  - {model: "islandora:newspaperIssueCModel", partOf: ["info:fedora/fedora-system:def/relations-external#isMemberOf"]}
  - {model: "islandora:newspaperPageCModel", partOf: ["info:fedora/fedora-system:def/relations-external#isMemberOf"]}
  - {model: "islandora:pageCModel", partOf: ["info:fedora/fedora-system:def/relations-external#isMemberOf"]}

  # In Kramerius only the work states the relation.
  - {model: "model:page", needsWork: true}
  - {model: "model:periodicalvolume", needsWork: true}
  - {model: "model:periodicalitem", needsWork: true}
  - {model: "model:monographunit", needsWork: true}
  - {model: "model:internalpart", needsWork: true}
  - {model: "model:article", needsWork: true}
  - {model: "model:supplement", needsWork: true}
  - {model: "model:soundunit", needsWork: true}
  - {model: "model:track", needsWork: true}

  # Hydra shows nothing unless it is told to.
  - {model: "afmodel:*", needsRights: true}
  - {model: "hydra-cModel:*", needsRights: true}
  - {model: "afmodel:Batch", kind: container, work: false}
  - {model: "hydra-cModel:*Set", kind: container, work: false}
