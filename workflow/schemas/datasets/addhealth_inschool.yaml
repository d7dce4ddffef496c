description: The restricted Add Health In-School files, as SAS transport, Stata or CSV. A school is a network.
properties:
  path: {description: "The folder of Inschool and sfriend, each as .xpt, .dta or .csv.", type: string}
  questionnaire: {description: "The file of answers, if it is not Inschool under `path`.", type: string}
  friends: {description: "The file of nominations, if it is not sfriend under `path`.", type: string}
  attributes:
    description: Further columns of the questionnaire to keep, under their own names.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  several_races: {description: The race of a student who marks several and is not Hispanic., type: string, default: other}
  columns:
    description: What the files call each column.
    type: object
    additionalProperties: false
    default: {}
    properties:
      questionnaire: {description: "The questionnaire's id, which joins the two files.", type: string, default: SQID}
      id: {description: "The student's id, which nominations give.", type: string, default: AID}
      school: {description: The school., type: string, default: SSCHLCDE}
      sex: {description: The student's sex., type: string, default: S2}
      grade: {description: The student's grade., type: string, default: S3}
      hispanic: {description: "Marked for a Hispanic student, whatever their race.", type: string, default: S4}
      races:
        description: Each race, and the columns that mark it.
        type: object
        minProperties: 1
        additionalProperties: {type: array, items: {type: string}, minItems: 1}
        default: {white: [S6A], black: [S6B], asian: [S6C], other: [S6D, S6E]}
      nominations:
        description: The columns that name a friend each.
        type: array
        items: {type: string}
        minItems: 1
        uniqueItems: true
        default: [MF1AID, MF2AID, MF3AID, MF4AID, MF5AID, FF1AID, FF2AID, FF3AID, FF4AID, FF5AID]
  codes:
    description: What the files' codes mean.
    type: object
    additionalProperties: false
    default: {}
    properties:
      male: {description: The code of a male student., type: [integer, string], default: 1}
      female: {description: The code of a female student., type: [integer, string], default: 2}
      unusable_sex: {description: Codes of sex that count as missing., type: array, items: {type: [integer, string]}, default: [9]}
      grades: {description: The grades., type: array, items: {type: integer}, minItems: 1, default: [6, 7, 8, 9, 10, 11, 12]}
      unusable_grade: {description: Codes of grade that count as missing., type: array, items: {type: [integer, string]}, default: [13, 99]}
      marked: {description: The code of a marked race or Hispanic origin., type: [integer, string], default: 1}
      no_questionnaire: {description: Ids of a questionnaire that stand for none., type: array, items: {type: [integer, string]}, default: [999999]}
      nobody:
        description: Nominations that name nobody on the roster.
        type: array
        items: {type: [integer, string]}
        default: [77777777, 88888888, 99999999, 99959995, 55555555]
  directed: {description: "Whether links have a direction. With false, `symmetrize` joins the two.", type: boolean, default: true}
  symmetrize:
    description: "With `directed: false`, whether a link needs either person to name the other, or both."
    enum: [either, both]
    default: either
  missing:
    description: "Codes for no answer in `attributes`: [99] for all of them, or {S1: [99]}."
    type: [array, object]
    items: {type: [string, number]}
    additionalProperties: {type: array, items: {type: [string, number]}}
    default: []
