// Declares the API of `page/sign-in.ts`. The page and Node both import it, as neither can see the other's globals.

export interface SignInFields {
  hasUsername: boolean;
  hasPassword: boolean;
  hasButton: boolean;
}

export interface SignInApi {
  /** Puts `data-sitewalk` on the sign-in form's fields and button. */
  markFields(): SignInFields;
  /** Sets fields of the marked form by name, and adds those that it lacks. */
  setFields(values: Readonly<Record<string, string>>): void;
  /** Removes a sign-in form that a script has hidden. Returns true if the marked password field remains. */
  removeHiddenForm(): boolean;
}
