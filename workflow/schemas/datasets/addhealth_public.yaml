description: The public Add Health in-school communities, with sex, race, grade and school.
required: [path]
properties:
  path: {description: "The folder of edgelist9.dat and node_data9.dat, or of comm9.dat and comm9_att.dat.", type: string}
  split_schools:
    description: Make two networks of sister schools, such as 12-0 and 12-1. Links between them are dropped, and counted.
    type: boolean
    default: false
  directed: {description: "Whether links have a direction. With false, `symmetrize` joins the two.", type: boolean, default: true}
  symmetrize:
    description: "With `directed: false`, whether a link needs either person to name the other, or both."
    enum: [either, both]
    default: either
  download: {description: "Fetch the files that are not yet in `path`, and check their SHA-256.", type: boolean, default: false}
  download_from:
    description: The address of the folder to fetch them from.
    type: string
    pattern: "^https?://"
    message: give an address that starts with https:// or http://.
    default: https://raw.githubusercontent.com/alexpghayes/latentnetmediate/1c9713f117c84a12490f92f64cfe679cd99f3e43/data-raw/addhealth/
