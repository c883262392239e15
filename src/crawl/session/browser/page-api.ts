// What the bundle of `page/sign-in.ts` offers. Both sides import this, since neither can see the other's globals.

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
  /** Removes a sign-in form that a script has only hidden, and says whether the marked password field is still there. */
  removeHiddenForm(): boolean;
}
