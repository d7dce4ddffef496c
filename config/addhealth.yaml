# Mele's twelve-term model on six public Add Health communities: each by itself, then pooled, then busing.
# Set `path` to the folder with the files (docs/data.md says where to get them, or how to download them).
seed: 2026

datasets:
  schools:
    format: addhealth_public
    path: ../shared/data/addhealth
    # 4 is 89% black, 5 is 92% white and 19 is 79% white. 9, 78 and 44, with 1,125 students, are mixed.
    networks: [4, 5, 9, 19, 44, 78]
    require: [sex, race, grade]
    max_out_degree: 10

descriptives:
  schools: {groups: [race, sex, grade]}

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

fits:
  by_school: {dataset: schools, model: homophily, method: exchange}
  together: {dataset: schools, model: school_costs, method: langevin, pool: true}
  with_size: {dataset: schools, model: crowding, method: mcmc_mle, pool: true}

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
