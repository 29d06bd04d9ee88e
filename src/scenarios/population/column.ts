import { foldName } from '../../../infra/files/names.js';

export interface Column {
  readonly heading: string;
  /** What the default wording calls it, where a codebook or the file's own row of questions says so. */
  label?: string;
  /** An SPSS or Stata file's words for its codes. Once decoded, only a column of amounts has them. */
  valueLabels?: ReadonlyMap<string, string>;
  /** The codes that such a file declares to be missing, until the column is decoded. */
  missingCodes?: ReadonlySet<string>;
  /** By row. A missing value is `undefined`. */
  cells: (string | undefined)[];
}

const ID_HEADING =
  /^(index|idx|row|rowid|row(no|num|number)|uid|uuid|guid|serial|respondent|participant|prolificpid|(case|resp|respondent|response|participant|subject|subj|person|user|agent|worker|record|hh|household)(id|no|num|number))$/;

export const PERSONAL_HEADING =
  /^((email|ip|street|home|postal)?address|email|ip|(tele|mobile|cell)?phone(no|number)?|ssn|socialsecurity(no|number)?|passport(no|number)|dob|dateofbirth|birthdate|(location)?(latitude|longitude))$/;

/** `party_id`, `partyid` and `pid7` are a party identification in the large surveys. */
export function isIdentifier({ heading, cells }: Column): boolean {
  const folded = foldName(heading);
  if (/party/.test(folded)) return false;
  if (/(^|[\s_.-])id$|^id[\s_.-]/i.test(heading) || /[a-z]I[Dd]$/.test(heading)) return true;
  if (/^(subject|case)$|^id|id$/.test(folded)) {
    const filled = cells.filter((cell) => cell !== undefined);
    const areCodes = filled.every((cell) => /^\S*\d\S*$/.test(cell));
    if (areCodes && filled.length > 7 && new Set(filled).size === filled.length) return true;
  }
  return ID_HEADING.test(folded) || PERSONAL_HEADING.test(folded);
}
