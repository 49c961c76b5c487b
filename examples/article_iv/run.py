"""From Article IV texts to the authorities' tone by topic and country group.

python examples/article_iv/run.py [FOLDER]
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from common import DATA, start


def main() -> None:
    project = start(__file__)
    files = project.import_files("article-iv", DATA / "imf" / "text")
    print(files["status"].value_counts().to_string(), end="\n\n")
    tone = project.sql(
        """PIVOT (SELECT area, topic, group_name, round(net, 1) AS net FROM group_tone
                  WHERE area IN ('fiscal', 'monetary'))
           ON group_name IN ('world', 'G7', 'G20', 'advanced', 'emerging', 'low_income', 'fragile') USING first(net)
           ORDER BY area, world DESC"""
    )
    print("Net tone for each 100 of a group's sentences in the area")
    print(tone.to_string(index=False))


if __name__ == "__main__":
    main()
