# All 83 public Add Health communities: a model with closure, Mele's twelve terms by community and pooled, and
# a model that is tested on communities which it did not see (docs/validation.md).
# Set `path` to the folder with the files (docs/data.md says where to get them). docs/survey.md has the findings.
seed: 2026

datasets:
  schools:
    format: addhealth_public
    path: ../shared/data/addhealth
    require: [sex, race, grade]
    max_out_degree: 10

descriptives:
  schools: {groups: [race, sex]}

models:
  homophily: &twelve_terms
    direct: [constant, same(sex), same(grade), same(race)]
    mutual: [constant, same(sex), same(grade), same(race)]
    indirect: [constant, same(sex), same(grade), same(race)]
  # The communities have 25 to 2,535 students, and one cost of a link does not suit them all.
  school_costs: {<<: *twelve_terms, fixed_effects: true}
  without_closure: &pairs
    # Where a community has two grades, `same(grade)` and `absdiff(grade)` are collinear. A term for each gap is not.
    direct: [constant, same(sex), absdiff_each(grade), absdiff_each(school), both_each(race)]
    mutual: [constant, same(sex), same(grade)]
  closure:
    <<: *pairs
    # Left free beside `gwdsp`, the cost of a two-path can come out so low that a clique never parts again.
    indirect: [constant]
    offsets: {indirect:constant: -0.15}
    gwesp: [0.7, 0.7 mutual, 0.7 ITP, 0, 0 mutual, 0 ITP]
    gwdsp: [0.7, 0]
    gwidegree: [0.7, 2]
    gwodegree: [0.7, 2]
    odegree: [0]
    isolates: [constant]
  # For schools that were not fitted, and so for policies: a link's cost follows the school's size and make-up.
  transferable: &transferable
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
  transferable_closure:
    <<: *transferable
    indirect: [constant]
    offsets: {indirect:constant: -0.15}
    gwesp: [0.7, 0.7 mutual, 0.7 ITP, 0, 0*network(log_size)]
    gwdsp: [0.7]
    gwidegree: [0.7]
    gwodegree: [0.7]
    odegree: [0]
    isolates: [constant]

# Langevin checks itself, and hands a community to exchange where the posterior is far from normal.
fits:
  by_school: &survey
    dataset: schools
    model: homophily
    method: langevin
    # An eighth of the default, which one large community near a phase transition takes half an hour to spend.
    max_sweeps: 500000
    effects: false
    assessment: {likelihood: false}
  pooled: &pooled {<<: *survey, pool: true, assessment: {checks: false, likelihood: false}}
  school_costs: {<<: *pooled, model: school_costs}
  # Small communities have kinds of pair without any link, where only a prior keeps an estimate finite.
  closure: &mode
    dataset: schools
    model: closure
    method: posterior_mode
    prior: {variance: 10}
    monte_carlo_error: 0.2
    # A small group can turn into a clique and back, which takes hundreds of sweeps.
    max_auxiliary_sweeps: 500
    max_sweeps: 100000
    effects: false
    assessment: {likelihood: false}
  without_closure: {<<: *mode, model: without_closure, assessment: {checks: false, likelihood: false}}
  transferable: &validated
    dataset: schools
    model: transferable
    method: laplace
    pool: true
    monte_carlo_error: 0.1
    assessment: {likelihood: false}
    validation: {folds: 5, groups: [race]}
  # Closure makes the folds far slower, so it is tried on the 30 communities of up to 600 students.
  small: &small
    <<: *validated
    networks: [1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 14, 18, 19, 21, 26, 29, 37, 38, 55, 56, 63, 65, 67, 70, 71, 72, 76, 77, 78]
    monte_carlo_error: 0.25
    effects: false
    validation: {folds: 5, groups: [race], draws: 50}
  small_closure: {<<: *small, model: transferable_closure}
