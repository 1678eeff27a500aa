"""Published constants against the agencies' predictions, and TICON's against our own fits."""

import warnings

import tidestore as ts
from tests import agencies
from tests.benchmarks.measuring import print_table
from tests.shipped_stations import TICON_GAUGES, ticon_agreement


def main():
    warnings.simplefilter("ignore", ts.TidestoreWarning)
    minutes, centimetres = agencies.friday_harbor_worst_minutes_and_cm()
    print_table(
        ["Against the agency", "Measured", "Target"],
        [
            ["Money Point, mm RMS", f"{agencies.money_point_rms_mm():.1f}", 1.5],
            ["Honolulu, mm RMS", f"{agencies.honolulu_rms_mm('harmonics.tsv'):.1f}", 3],
            ["Honolulu from whole 0.01 ft", f"{agencies.honolulu_rms_mm('harcon.json'):.1f}", 3],
            ["Vlissingen, mm RMS", f"{agencies.vlissingen_rms_mm():.1f}", 3.5],
            ["Friday Harbor, worst minutes", f"{minutes:.1f}", 2],
            ["Friday Harbor, worst cm", f"{centimetres:.1f}", 1.5],
        ],
    )
    agreement = ticon_agreement(TICON_GAUGES)
    print_table(
        ["Constituent", "Largest, mm", "TICON's H / ours", "TICON's g − ours", "Scatter"],
        [
            [
                c.Index,
                f"{1000 * c.largest_m:.0f}",
                f"{c.ratio:.2f}",
                f"{c.turn_deg:z.0f}°",
                f"{c.scatter:.2f}",
            ]
            for c in agreement.itertuples()
        ],
    )


if __name__ == "__main__":
    main()
