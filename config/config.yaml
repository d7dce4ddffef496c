# The default run. All its data is simulated, so it needs no download, and the report shows the truth beside
# each estimate. docs/configuration.md explains every key.
seed: 2026

datasets:
  schools:
    format: simulated
    model: friendship
    sizes: {north: 180, east: 140, south: 110}
    max_out_degree: 10
    attributes:
      sex: {male: 0.5, female: 0.5}
      grade: {9: 0.27, 10: 0.26, 11: 0.24, 12: 0.23}
      race: {white: 0.45, black: 0.35, hispanic: 0.2}
    attributes_by_network:
      north: {race: {white: 0.75, black: 0.12, hispanic: 0.13}}
      south: {race: {white: 0.2, black: 0.7, hispanic: 0.1}}
    # Close to the estimates for a public Add Health community of 249 students.
    truth:
      direct:constant: -5.9
      direct:same(sex): 0.3
      direct:same(grade): 2.0
      direct:same(race): 1.3
      mutual:constant: 2.8
      indirect:constant: 0.02

descriptives:
  schools: {groups: [race, sex]}

models:
  friendship:
    direct: [constant, same(sex), same(grade), same(race)]
    mutual: [constant]
    indirect: [constant]

fits:
  by_school: {dataset: schools, model: friendship, method: exchange}
