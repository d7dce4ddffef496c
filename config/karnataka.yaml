# Tables 2 to 5 of Ding, Estrada and Montoya-Blandón (2023), on villages 1 and 2 of Banerjee, Chandrasekhar,
# Duflo and Jackson (2013). Set `path` to your copy of the data. See docs/externalities.md.
seed: 2026

datasets:
  villages:
    format: karnataka
    path: &path ../shared/data/karnataka
    networks: [1, 2]
  # Only about a quarter of each village answered the survey that the homophily terms come from.
  surveyed:
    format: karnataka
    path: *path
    networks: [1, 2]
    require: [gender, role, caste, native, works]

descriptives:
  surveyed: {groups: [caste, gender]}

models:
  degrees:
    family: externalities
    externality: none
  homophily:
    family: externalities
    homophily: &homophily
      - constant
      - differ(works)
      - differ(gender)
      - differ(role=head)
      - differ(role=spouse)
      - differ(caste)
      - differ(native)
    effects: &effects [works, gender, role, caste, native]
    externality: none
  common_friends:
    family: externalities
    homophily: *homophily
    effects: *effects
    externality: common_friends
    selection: frequencies

fits:
  # Tables 2 and 3 and Figure 5 describe everyone in a village.
  whole_villages: {dataset: villages, model: degrees}
  table_4: {dataset: surveyed, model: homophily}
  table_5: {dataset: surveyed, model: common_friends}
