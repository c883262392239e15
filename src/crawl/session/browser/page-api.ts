// Declares the API of `page/sign-in.ts` without DOM or Node types, so that both the page and Node can import it.

export interface SignInFields {
  hasUsername: boolean;
  hasPassword: boolean;
  hasButton: boolean;
}

export interface SignInApi {
  /** Finds the sign-in form, and marks its fields and button with a `data-sitewalk` attribute. */
  markFields(): SignInFields;
  /** Sets the sign-in form's fields by name. A field that does not exist is added as a hidden input. */
  setFields(values: Readonly<Record<string, string>>): void;
  /** Removes a sign-in form that a script has hidden. Returns true if the marked password field remains. */
  removeHiddenForm(): boolean;
}
