"""The only TeX commands that are ever written, with the characters that they stand for."""


def _table(pairs: str) -> dict[str, str]:
    words = pairs.split()
    return dict(zip(words[::2], words[1::2]))


GREEK = _table(
    """alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η theta θ vartheta ϑ iota ι kappa κ
    varkappa ϰ lambda λ mu μ nu ν xi ξ pi π varpi ϖ rho ρ varrho ϱ sigma σ varsigma ς tau τ upsilon υ phi ϕ
    varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ
    Omega Ω"""
)
LETTERS = GREEK | _table(
    """ell ℓ imath ı jmath ȷ hbar ℏ aleph ℵ wp ℘ Re ℜ Im ℑ infty ∞ partial ∂ nabla ∇ prime ′ emptyset ∅ top ⊤
    bot ⊥ triangle △ sharp ♯ flat ♭ natural ♮ ldots … cdots ⋯ dagger † ddagger ‡ star ⋆ ast ∗ circ ∘ bullet ∙
    diamond ⋄ varGamma 𝛤 varDelta 𝛥 varTheta 𝛩 varLambda 𝛬 varXi 𝛯 varPi 𝛱 varSigma 𝛴 varUpsilon 𝛶 varPhi 𝛷
    varPsi 𝛹 varOmega 𝛺 _ _ % % # # & & $ $"""
)
OPERATORS = _table(
    """cdot ⋅ times × pm ± mp ∓ leq ≤ geq ≥ neq ≠ equiv ≡ approx ≈ sim ∼ perp ⟂ to → leftarrow ← uparrow ↑
    downarrow ↓ mid ∣ in ∈ sum ∑ prod ∏ int ∫ oplus ⊕ otimes ⊗"""
)
FENCES = _table("{ { } } langle ⟨ rangle ⟩ | ‖")
NAMED_FUNCTIONS = frozenset(
    {
        "exp",
        "log",
        "ln",
        "max",
        "min",
        "sin",
        "cos",
        "tan",
        "arcsin",
        "arccos",
        "arctan",
        "sinh",
        "cosh",
        "tanh",
    }
)
SPACES = {",": "0.17em", ":": "0.22em", ";": "0.28em", " ": "0.3em", "!": "0em", "quad": "1em"}
ACCENTS = _table(
    """hat ^ widehat ^ bar ¯ overline ‾ tilde ~ widetilde ~ dot ˙ ddot ¨ check ˇ breve ˘ acute ´ grave `
    vec → mathring ˚ underline _"""
)
# Each font's name in Unicode's mathematical alphabets.
FONTS = {
    "mathrm": "",
    "operatorname": "",
    "mathit": "",
    "mathbf": "BOLD",
    "boldsymbol": "BOLD ITALIC",
    "mathsf": "SANS-SERIF",
    "mathtt": "MONOSPACE",
    "mathcal": "SCRIPT",
    "mathbb": "DOUBLE-STRUCK",
    "mathfrak": "FRAKTUR",
}
SIZES = frozenset({"Bigl", "Bigr"})
ARITIES = {
    **dict.fromkeys([*LETTERS, *OPERATORS, *FENCES, *NAMED_FUNCTIONS, *SPACES], 0),
    **dict.fromkeys([*ACCENTS, *FONTS, *SIZES, "sqrt"], 1),
    "frac": 2,
}
SYNONYMS = _table(
    """le leq ge geq ne neq rightarrow to dots ldots dag dagger bm boldsymbol mathscr mathcal dfrac frac
    tfrac frac textrm text textnormal text mbox text textit text textbf text textsc text Bar bar Hat hat
    Tilde tilde lbrace { rbrace }"""
)
SWITCHES = _table("rm mathrm it mathit bf mathbf cal mathcal sf mathsf tt mathtt")
