"""The paper's equations, by their numbers there. Frequency is i, frame j, source n and basis k."""

from collections.abc import Iterable

from cilrma.visuals.typesetting import Row

_W, _X, _U = r"\mathbf{w}_{in}", r"\mathbf{x}_{ij}", r"\mathbf{U}_{in}"
_WH = _W + r"^\mathrm{H}"
_THERE_AND_BACK = r"\mathrm{STFT}(\mathrm{ISTFT}(%s))"

EQUATIONS = {
    6: r"z_{ij} = \Sigma_q\; \omega[q]\, z^{[j]}[q]\, \mathrm{e}^{-\imath 2\pi (q-1)(i-1)/F}",
    7: r"\mathbf{z} = \mathrm{ISTFT}(\mathrm{STFT}(\mathbf{z}))",
    11: _X + r" = \mathbf{A}_i\, \mathbf{s}_{ij}",
    12: r"\mathbf{y}_{ij} = \mathbf{W}_i\, " + _X,
    13: r"\hat{\mathbf{W}}_i = \mathbf{D}_i\, \mathbf{P}_i\, \mathbf{W}_i",
    14: r"\mathcal{E}(\mathbf{Z}) = \mathbf{Z} - " + _THERE_AND_BACK % r"\mathbf{Z}",
    15: r"p(\mathbf{Y}_n) = \Pi_{i,j}\; \exp(-|y_{ijn}|^2 / r_{ijn})\; /\; (\pi r_{ijn})",
    16: r"\mathbf{R}_n = \mathbf{T}_n \mathbf{V}_n, \quad r_{ijn} = \Sigma_k\, t_{ikn} v_{kjn}",
    19: _U + r" \leftarrow \Sigma_j\; " + _X + _X + r"^\mathrm{H}\; /\; (J\, r_{ijn})",
    20: _W + r" \leftarrow (\mathbf{W}_i " + _U + r")^{-1} \mathbf{e}_n",
    21: _W + r" \leftarrow " + _W + r"\, (" + _WH + _U + _W + r")^{-1/2}",
    22: r"y_{ijn} \leftarrow " + _WH + _X,
    23: r"t_{ikn} \leftarrow t_{ikn} \sqrt{\dfrac{\Sigma_j\, |y_{ijn}|^2\, r_{ijn}^{-2}\, v_{kjn}}"
    r"{\Sigma_j\, r_{ijn}^{-1}\, v_{kjn}}}",
    24: r"v_{kjn} \leftarrow v_{kjn} \sqrt{\dfrac{\Sigma_i\, |y_{ijn}|^2\, r_{ijn}^{-2}\, t_{ikn}}"
    r"{\Sigma_i\, r_{ijn}^{-1}\, t_{ikn}}}",
    25: r"\mathbf{Y}_n \leftarrow " + _THERE_AND_BACK % r"\mathbf{Y}_n",
    26: r"\mathbf{W}_i^{-1} (\mathbf{e}_n \circ \mathbf{y}_{ij}) = y_{ijn}\, \lambda_{in}",
    27: _W + r" \leftarrow " + _W + r"\, \lambda_{inm_\mathrm{ref}}",
    28: r"y_{ijn} \leftarrow " + _WH + _X,
    29: r"t_{ikn} \leftarrow t_{ikn}\, |\lambda_{inm_\mathrm{ref}}|^2",
    30: r"\mathrm{SDR} = 10 \log_{10} (\Sigma_l\, |s_\mathrm{t}[l]|^2\; /\; "
    r"\Sigma_l\, |e_\mathrm{i}[l] + e_\mathrm{a}[l]|^2)",
    33: r"\Delta\mathrm{SDR} = \mathrm{SDR}_\mathrm{sep} - \mathrm{SDR}_\mathrm{input}",
    35: r"C = 2\, (H(q_1) + H(q_2) - H(q_1, q_2))\; /\; (H(q_1) + H(q_2))",
}


def rows(numbers: Iterable[int]) -> list[Row]:
    return [Row(f"${EQUATIONS[number]}$", f"({number})") for number in numbers]
