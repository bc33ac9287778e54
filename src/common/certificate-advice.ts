const UNTRUSTED = /self.signed certificate|unable to (verify the first|get (local )?issuer) certificate/i;

/** The cure, if an error's words say that nobody whom Node trusts has signed a server's certificate. */
export function certificateAdvice(problem: string): string | undefined {
  if (!UNTRUSTED.test(problem)) return undefined;
  return process.env.NODE_EXTRA_CA_CERTS
    ? "NODE_EXTRA_CA_CERTS is set, but that file lacks the certificate that signed this one."
    : "If your network has a certificate of its own, set NODE_EXTRA_CA_CERTS to its PEM file.";
}
