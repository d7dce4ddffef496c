# A starter study. Its two tables are SIMULATED, and describe no real people.
# Run it in this folder with `netform run --cores 2`, then open reports/report.html.
# For your own data, put your files here, change what is marked "yours", and run it again.
seed: 1

report:
  title: A starter study  # yours

datasets:
  pupils:
    format: table  # CSV, Excel, Stata and others
    simulated: true  # yours: remove this line, which labels the report as simulated
    nodes: simulated_people.csv  # yours: a row for each person, even one without friends
    edges: simulated_friends.csv  # yours: a row for each nomination
    # Yours: what the files call these columns. With one network, leave out `network`.
    columns: {id: pupil, network: school, source: pupil, target: friend}
    require: [sex, age]  # leave out, and count, people who lack one of these
    # max_out_degree: 10  # the most friends that your survey let a person name

descriptives:
  pupils: {groups: [sex]}  # the attributes to measure segregation by

models:
  homophily:
    # The utility of a link to its sender. The links were simulated with $constant, $same_sex and $age_gap.
    direct: [constant, same(sex), absdiff(age)]
    # The extra utility when it is reciprocated; simulated with $mutual.
    mutual: [constant]
    # Closure: the extra utility of a link with friends in common; simulated with $gwesp. The 0.7 is no
    # coefficient but a decay, by which each further friend in common counts half as much as the last.
    gwesp: [0.7]
    # The same count over all pairs, linked or not, which closure is measured against; simulated with $gwdsp.
    gwdsp: [0.7]
    # gwidegree: [0.7]  # how evenly popularity is spread

fits:
  by_school:
    dataset: pupils
    model: homophily
    method: langevin  # samples the posterior; for large schools, posterior_mode is far quicker
    # pool: true  # one set of coefficients for all schools
