# The specifications of the tables of Mele (2010, 2013), on the public Add Health communities that are most like his
# schools; see docs/papers.md. Set `path` to the folder with the files (docs/data.md says where to get them).
seed: 2026

datasets:
  schools:
    format: addhealth_public
    path: ../shared/data/addhealth
    # 19 is 79% white, and 9 and 78 are mixed. 47 has 961 students, 90% of them white. 61 has 1,838, mostly
    # Hispanic, black and Asian.
    networks: [9, 19, 47, 61, 78]
    require: [sex, race, grade]
    max_out_degree: 10

descriptives:
  schools: {groups: [race, sex, grade]}

models:
  # Tables 2, 3 and 4 of Mele (2013).
  eighteen_terms:
    direct: &by_race
      [constant, same(sex), same(grade), both(race=white), both(race=black), both(race=hispanic)]
    mutual: *by_race
    indirect: *by_race
  by_sex:
    direct:
      [constant, both(sex=male), from(sex=male)*to(sex=female), from(sex=female)*to(sex=male), same(grade)]
    mutual: [constant]
    indirect: [constant]
  by_race: {direct: *by_race, mutual: [constant], indirect: [constant]}
  # Tables 3 to 8 of Mele (2010).
  logit:
    direct: &pairings
      [constant, both(sex=male), from(sex=male)*to(sex=female), both(sex=female),
       both(race=white), from(race=white)*to(race=black), from(race=white)*to(race=hispanic),
       from(race=black)*to(race=white), both(race=black), from(race=black)*to(race=hispanic),
       from(race=hispanic)*to(race=white), from(race=hispanic)*to(race=black), both(race=hispanic),
       absdiff(grade), sum(grade)]
  full: &full
    direct: *pairings
    mutual:
      [constant, both(sex=male), both(sex=female), both(race=white), both(race=black), both(race=hispanic),
       absdiff(grade), sum(grade)]
    indirect: *pairings
  full_with_shares:
    <<: *full
    direct:
      [constant, both(sex=male), from(sex=male)*to(sex=female), both(sex=female),
       both(race=white), from(race=white)*to(race=black), from(race=white)*to(race=hispanic),
       from(race=black)*to(race=white), both(race=black), from(race=black)*to(race=hispanic),
       from(race=hispanic)*to(race=white), from(race=hispanic)*to(race=black), both(race=hispanic),
       absdiff(grade), sum(grade), share(race=white), share(race=black)]

fits:
  eighteen_terms: {dataset: schools, model: eighteen_terms, networks: [9]}
  by_sex: {dataset: schools, model: by_sex, networks: [47]}
  by_race: {dataset: schools, model: by_race, networks: [61]}
  logit: {dataset: schools, model: logit, networks: [9, 78], method: mple}
  full: {dataset: schools, model: full, networks: [9, 78], method: mcmc_mle}
  full_pooled: &full_pooled {dataset: schools, model: full, networks: [9, 19, 78], method: mcmc_mle, pool: true}
  full_with_shares: {<<: *full_pooled, model: full_with_shares}
