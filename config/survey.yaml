# Mele's twelve-term model on all 83 public Add Health communities: each by itself, and then pooled.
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

# Langevin checks itself, and hands a community to exchange where the posterior is far from normal.
fits:
  by_school: &survey
    dataset: schools
    model: homophily
    method: langevin
    # An eighth of the default, which one large community near a phase transition takes half an hour to spend.
    max_sweeps: 500000
    assessment: {likelihood: false}
  pooled: &pooled {<<: *survey, pool: true, assessment: {checks: false, likelihood: false}}
  school_costs: {<<: *pooled, model: school_costs}
