# Mele's twelve-term model on six public Add Health communities: each by itself, then pooled, then busing.
# Then the specifications of his papers' tables, on communities like their schools; see docs/papers.md.
# Set `path` to the folder with the files (docs/data.md says where to get them, or how to download them).
seed: 2026

datasets:
  schools:
    format: addhealth_public
    path: &path ../shared/data/addhealth
    # 4 is 89% black, 5 is 92% white and 19 is 79% white. 9, 78 and 44, with 1,125 students, are mixed.
    networks: [4, 5, 9, 19, 44, 78]
    require: [sex, race, grade]
    max_out_degree: 10
  # 47 has 961 students, 90% of them white. 61 has 1,838, mostly Hispanic, black and Asian.
  large_schools:
    format: addhealth_public
    path: *path
    networks: [47, 61]
    require: [sex, race, grade]
    max_out_degree: 10

descriptives:
  schools: {groups: [race, sex, grade]}
  large_schools: {groups: [race, sex, grade]}

models:
  homophily: &twelve_terms
    direct: [constant, same(sex), same(grade), same(race)]
    mutual: [constant, same(sex), same(grade), same(race)]
    indirect: [constant, same(sex), same(grade), same(race)]
  # Each school has its own cost of a link, which stays as it is when the school grows.
  school_costs: {<<: *twelve_terms, fixed_effects: true}
  # Here the cost of a link depends on the school's size instead.
  crowding:
    <<: *twelve_terms
    direct: [constant, same(sex), same(grade), same(race), network(size)]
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
  by_school: {dataset: schools, model: homophily, method: exchange}
  together: {dataset: schools, model: school_costs, method: langevin, pool: true}
  with_size: {dataset: schools, model: crowding, method: mcmc_mle, pool: true}
  eighteen_terms: {dataset: schools, model: eighteen_terms, networks: [9]}
  by_sex: {dataset: large_schools, model: by_sex, networks: [47]}
  by_race: {dataset: large_schools, model: by_race, networks: [61]}
  logit: {dataset: schools, model: logit, networks: [9, 78], method: mple}
  full: {dataset: schools, model: full, networks: [9, 78], method: mcmc_mle}
  full_pooled: &full_pooled {dataset: schools, model: full, networks: [9, 19, 78], method: mcmc_mle, pool: true}
  full_with_shares: {<<: *full_pooled, model: full_with_shares}

policies:
  # The three policies of Mele (2010, section 5.3): the minorities of a mixed school go to a mostly white one.
  busing:
    fit: together
    groups: [race]
    scenarios:
      move_black: [{who: {race: black}, from: 78, to: 19}]
      move_hispanic: [{who: {race: hispanic}, from: 78, to: 19}]
      move_both: [{who: {race: [black, hispanic]}, from: 78, to: 19}]
    sweep: [move_both]
  # The third policy under the other model, to see how much rests on the effect of size.
  busing_with_size:
    fit: with_size
    groups: [race]
    scenarios:
      move_both: [{who: {race: [black, hispanic]}, from: 78, to: 19}]
