# Real results from one command, for someone with no data of their own:
#
#     ./run snakemake --cores 2 --directory public --configfile config/public.yaml
#
# It downloads three small communities of the public Add Health in-school data (Udry, Bearman and Harris;
# prepared by Moody, Social Networks 23, 2001) into public/downloads/, and checks their SHA-256.
seed: 2026

datasets:
  schools:
    format: addhealth_public
    path: downloads/addhealth
    download: true
    networks: [2, 8, 9]
    require: [sex, race, grade]
    max_out_degree: 10

descriptives:
  schools: {groups: [race, sex]}

models:
  homophily:
    direct: [constant, same(sex), same(grade), same(race)]
    mutual: [constant]
    indirect: [constant]

fits:
  by_school: {dataset: schools, model: homophily}
