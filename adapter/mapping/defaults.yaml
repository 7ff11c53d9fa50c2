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

  - {model: "*:*Collection", kind: container}
  - {model: "islandora:collectionCModel", kind: container}
  - {model: "islandora:compoundCModel", kind: container}
  - {model: "islandora:bookCModel", kind: container}
  - {model: "islandora:newspaperCModel", kind: container}
  - {model: "islandora:newspaperIssueCModel", kind: container}

  # Hydra shows nothing unless it is told to.
  - {model: "afmodel:*", needsRights: true}
  - {model: "hydra-cModel:*", needsRights: true}
  - {model: "afmodel:Batch", kind: container}
  - {model: "hydra-cModel:*Set", kind: container}
