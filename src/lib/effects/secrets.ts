/** Takes a password out of what a server answered, in the spellings in which it was sent. */
export function withoutPassword(text: string, password: string | undefined): string {
  if (!password) return text;
  const spellings = [Buffer.from(password).toString('base64'), encodeURIComponent(password), password];
  return spellings.reduce((rest, spelling) => rest.replaceAll(spelling, '***'), text);
}
