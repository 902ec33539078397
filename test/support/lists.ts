const SKOS = 'http://www.w3.org/2004/02/skos/core#';
const umls = (concept, status, name, suppress = 'N') =>
  `${concept}|ENG|${status}|L1|PF|S1|Y|A1||||MSH|MH|D1|${name}|0|${suppress}||`;

/** The same two sets, [usa, america, united states] and [uk, britain], as people save them. */
export const LISTS = [
  ['a.txt', '# note\nusa, america,  united states\n\nuk, britain'],
  ['a.txt', 'america => usa\nbritain=>uk\nunited states => usa'],
  ['a.txt', 'usa|1.0, america|0.9, united|0.5 states|0.5\nbritain => uk|0.8'],
  ['a.csv', '# rules\namerica, united states => usa\nuk, britain'],
  ['a.csv', 'usa,america,united states\nuk,britain,'],
  ['a.csv', 'synonyms\n"america, united states => usa"\n"uk, britain"'],
  ['a.csv', '"usa, america, united states"\n"uk, britain"'],
  ['a.txt', 'usa;america;united states\nuk;britain'],
  ['a.txt', 'usa|america|united states\nuk|britain'],
  ['a.csv', 'term,synonym\nusa,america\nuk,britain\nusa,"united states"'],
  ['a.txt', 'term,synonym\nusa,america\nuk,britain\nusa,united states'],
  ['a.csv', 'alias,canonical,source\namerica,usa,x\nbritain,uk,x\nunited states,usa,x'],
  ['a.csv', 'source,target\namerica,usa\nbritain,uk\nunited states,usa'],
  ['a.csv', 'id,name,synonym\n7,usa,america\n7,usa,united states\n8,uk,britain'],
  ['a.csv', 'america;usa\nbritain;uk\nunited states;usa'],
  ['a.csv', 'usa,america,0.9\nusa,united states,0.8\nuk,britain,0.7'],
  ['a.csv', 'usa,america,country\nusa,united states,country\nuk,britain,country'],

  ['a.csv', 'Our countries\n\nCountry;Synonyme\nusa;america, united states\nuk;britain'],
  ['a.csv', ",country,aliases\n0,usa,\"['america', 'united states']\"\n1,uk,['britain']"],
  ['a.csv', 'name,synonyms\nusa,america,united states\nuk,britain'],
  [
    'a.csv',
    'Preferred Label,Synonym 1,Synonym 2,Class ID\nusa,america,united states,http://x/1\nuk,britain,,http://x/2',
  ],
  [
    'a.csv',
    '# Fields:\n# PlaceName,PlaceID,AltPlaceIDs,ParentIDs,Synonyms\n#\nusa,M:1,,M:0,america|united states\nuk,M:2,,M:0,britain',
  ],
  ['a.csv', 'CUI,AUI,STR\nC01,A01,usa\nC01,A02,america\nC02,A03,uk\nC01,A04,united states\nC02,A05,britain'],
  ['a.txt', 'id\tname\n1\tusa\n1\tamerica\n1\tunited states\n2\tuk\n2\tbritain'],
  ['a.tsv', 'usa\tD01\namerica\tD01\nunited states\tD01\nuk\tD02\nbritain\tD02'],
  ['a.txt', 'C0000001,usa,america,united states\nC0000002,uk,britain'],
  ['a.md', '| Name | Synonyms |\n| --- | --- |\n| usa | america, united states |\n| uk | britain |'],
  ['a.txt', 'D1||usa\nD1||america\nD2|9||uk\nD1||united states\nD2|9||britain'],
  ['a.set', "c0 {'usa||m.1', 'america||m.1', 'united_states||m.1'}\nc1 {'uk||m.2', \"britain||m.2\"}"],
  [
    'a.pl',
    "s(1,1,'usa',n,1,0).\ns(1,2,'america',n,1,0).\ns(1,3,'united states',n,1,0).\ns(2,1,'uk',n,1,0).\ns(2,2,'britain',n,1,0).",
  ],
  [
    'MRCONSO.RRF',
    [
      umls('C0000001', 'S', 'america'),
      umls('C0000001', 'P', 'usa'),
      umls('C0000001', 'S', 'colonies', 'O'),
      umls('C0000001', 'S', 'united states'),
      umls('C0000002', 'P', 'uk'),
      umls('C0000002', 'S', 'britain'),
    ].join('\n'),
  ],
  ['a.syn', '{"usa": {"america": 0.9, "united states": 1}, "uk": {"britain": 1}, "britain": {"uk": 1}}'],
  ['a.json', '[["usa", "america", "united states"],\n ["uk", "britain"]]'],
  ['a.jsonl', '["usa", "america", "united states"]\n["uk", "britain"]'],
  ['a.json', '["america, united states => usa", "uk, britain"]'],
  ['a.json', '{"america": "usa", "britain": "uk", "united states": "usa"}'],
  ['a.json', '{"D001": ["usa", "america", "united states"], "D002": ["uk", "britain"]}'],
  [
    'a.json',
    '[{"id": 1, "name": "usa", "synonyms": ["america", "united states"]}, {"id": 2, "name": "uk", "synonyms": ["britain"]}]',
  ],
  [
    'a.jsonl',
    '{"concept_id": "C1", "aliases": ["america", "united states"], "canonical_name": "usa", "types": ["T1"], "x": NaN}\n{"concept_id": "C2", "aliases": ["britain"], "canonical_name": "uk"}',
  ],
  [
    'a.json',
    '{"hits": [{"objectID": "1", "synonyms": ["usa", "america", "united states"]}, {"objectID": "2", "synonyms": ["uk", "britain"]}]}',
  ],
  [
    'a.json',
    '{"count": 2, "synonyms_set": [{"id": "a", "synonyms": "usa, america, united states"}, {"synonyms": "britain => uk"}]}',
  ],
  [
    'a.json',
    '{"settings": {"analysis": {"filter": {"f": {"type": "synonym_graph", "synonyms": ["usa, america, united states", "uk, britain"]}}}}}',
  ],
  [
    'a.json',
    '{"responseHeader": {"status": 0}, "synonymMappings": {"initArgs": {}, "managedMap": {"usa": ["america", "united states"], "uk": ["britain"]}}}',
  ],
  [
    'a.obo',
    '[Term]\nname: usa {source="a ! b"} ! note\nsynonym: "america" EXACT []\nsynonym: "states" BROAD []\nsynonym: "united states" EXACT []\n\n[Term]\nname: x\nis_obsolete: true\n[Term] ! next\nname: uk\nexact_synonym: "britain" []\n[Typedef]\nname: part of',
  ],
  [
    'a.ttl',
    `@prefix s: <${SKOS}> .\n@prefix x: <http://www.w3.org/2008/05/skos-xl#> .\n<all> a s:ConceptScheme; s:prefLabel "Lands" .\n<1> s:altLabel "america"@en, "united states"@en-US; s:prefLabel "usa"@en .\n<2> x:prefLabel [ x:literalForm "uk" ]; s:hiddenLabel "britain" .`,
  ],
  [
    'a.nt',
    [
      [1, 'pref', 'usa'],
      [1, 'alt', 'america'],
      [1, 'alt', 'united states'],
      [2, 'pref', 'uk'],
      [2, 'alt', 'britain'],
    ]
      .map(([id, kind, name]) => `<http://x/${id}> <${SKOS}${kind}Label> "${name}"@en .`)
      .join('\n'),
  ],
  [
    'a.rdf',
    `<?xml version="1.0"?>\n<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="${SKOS}">\n<Concept rdf:about="#1"><prefLabel>usa</prefLabel><altLabel>america</altLabel><altLabel>united states</altLabel></Concept>\n<Concept rdf:about="#2"><prefLabel>uk</prefLabel><altLabel>britain</altLabel></Concept></rdf:RDF>`,
  ],
];
