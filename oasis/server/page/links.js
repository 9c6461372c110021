// Links to a target's entries at UniProt and NCBI. They are only links: the page itself fetches nothing from there.

import { known } from "./columns.js";
import { element } from "./dom.js";

const UNIPROT = /^([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})(-\d+)?$/;
const NCBI_PROTEIN = /^([ANWXY]P_\d{6,9}|[A-Z]{3}\d{5}|[A-Z]{3}\d{7})$/;
const NCBI_NUCLEOTIDE = /^((AC|N[CGMRTWZ]|X[MR])_[A-Z]{0,6}\d{6,}|[A-Z]\d{5}|[A-Z]{2}\d{6,8}|[A-Z]{4,6}\d{8,})$/;
const NCBI = "https://www.ncbi.nlm.nih.gov";

/** An accession gets a link only if it has the form of one of these databases, so it is safe within an address. */
export function linksFor(hit, index) {
  const accession = hit.saccession.replace(/\.\d+$/, "");
  const links = [];
  if (index.molecule === "dna" || index.translated) {
    const range = `from=${Math.min(hit.sstart, hit.send)}&to=${Math.max(hit.sstart, hit.send)}`;
    const version = hit.sseqid.split(accession)[1]?.match(/^\.\d+/)?.[0] ?? ""; // Positions hold for one version only.
    if (NCBI_NUCLEOTIDE.test(accession)) links.push(["NCBI Nucleotide", `${NCBI}/nuccore/${accession}${version}?${range}`]);
  } else {
    if (UNIPROT.test(accession)) links.push(["UniProt", `https://www.uniprot.org/uniprotkb/${accession}`]);
    // NCBI has UniProt's reviewed entries too.
    const isAtNcbi = NCBI_PROTEIN.test(accession) || (UNIPROT.test(accession) && hit.sseqid.includes("sp|"));
    if (isAtNcbi) links.push(["NCBI Protein", `${NCBI}/protein/${accession}`]);
  }
  const taxon = Number(known(hit.staxid));
  if (taxon) links.push(["NCBI Taxonomy", `${NCBI}/Taxonomy/Browser/wwwtax.cgi?id=${taxon}`]);
  return links.map(([label, href]) => element("a", { href, target: "_blank", rel: "noopener noreferrer" }, label));
}
