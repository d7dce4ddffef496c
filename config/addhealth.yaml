# Mele's twelve-term model on six public Add Health communities: each by itself, then pooled, then busing.
# The same busing under a model that is fitted to all 83, and tested on those it did not see (docs/validation.md).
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
  survey:
    format: addhealth_public
    path: ../shared/data/addhealth
    require: [sex, race, grade]
    max_out_degree: 10

descriptives:
  schools: {groups: [race, sex, grade]}
  survey: {groups: [race]}

models:
  homophily: &twelve_terms
    direct: [constant, same(sex), same(grade), same(race)]
    mutual: [constant, same(sex), same(grade), same(race)]
    indirect: [constant, same(sex), same(grade), same(race)]
  # Each school has its own cost of a link, which stays as it is when the school grows.
  school_costs: {<<: *twelve_terms, fixed_effects: true}
  # Here it follows the school's size and make-up instead.
  transferable:
    direct:
      - constant
      - network(log_size)
      - fragmentation(sex)
      - fragmentation(grade)
      - fragmentation(school)
      - fragmentation(race)
      - same(sex)
      - same(grade)
      - same(grade)*log_own_share(grade)
      - absdiff(grade)
      - differ(school)
      - differ(race)
      - differ(race)*fragmentation(race)
      - same(race)*log_own_share(race)
      - log_own_share(race)
      - both(race=black)
      - both(race=hispanic)
      - both(race=asian)
      - both(race=other)
      - sum_each(race)
    mutual: [constant, network(log_size), same(sex), same(grade), same(race)]
    levels: {race: [white]}
    # Random coefficients are independent. Most links lie within a race, so `same(race)` would move against the constant.
    random_coefficients: [direct:constant, direct:differ(race)]

fits:
  by_school: {dataset: schools, model: homophily, method: exchange}
  together: {dataset: schools, model: school_costs, method: langevin, pool: true}
  transferable:
    dataset: survey
    model: transferable
    method: laplace
    pool: true
    monte_carlo_error: 0.1
    assessment: {likelihood: false}
    validation: {folds: 5, groups: [race]}

policies:
  # The three policies of Mele (2010, section 5.3): the minorities of a mixed school go to a mostly white one.
  busing: &busing
    fit: together
    groups: [race]
    scenarios:
      move_black: [{who: {race: black}, from: 78, to: 19}]
      move_hispanic: [{who: {race: hispanic}, from: 78, to: 19}]
      move_both: [{who: {race: [black, hispanic]}, from: 78, to: 19}]
    sweep: [move_both]
  # The same under the validated model, with totals over the same six communities.
  busing_validated: {<<: *busing, fit: transferable, networks: [4, 5, 9, 19, 44, 78]}

assignments:
  # Whom three of the communities should exchange, within grades, for the most friendships across race.
  mixing:
    fit: transferable
    networks: [4, 19, 78]
    objective: cross_links:race
    floors: {friends: {ratio: 0.99}}
    within: [grade]
    max_moves: 120
