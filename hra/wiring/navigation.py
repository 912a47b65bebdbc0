"""Where this app's pages lie in the navigation, and what it adds to the pages of lower apps."""

from dtbase.core.layout import add_entry, add_part, add_to_section, add_under_tab
from hra.views import model_parts, review_parts, ties


def connect() -> None:
    add_entry("project", "hfes", "Human failures", order=40, pages="sacada-data phoenix-data")
    add_under_tab("hfes", "hfe new-hfe edit-hfe remove-hfe drop-study hfe-sparh hfe-phoenix hfe-sacada")
    add_under_tab("sacada-data", "sacada-file sacada-records sacada-names remove-sacada-file")
    add_under_tab("phoenix-data", "phoenix-published new-phoenix-parameters new-questionnaire")
    add_under_tab("phoenix-data", "phoenix-file remove-phoenix-file")

    add_entry("project", "risk", "Risk", order=50, pages="ties plant")
    add_to_section("risk", "risk-factors risk-importance risk-what-if risk-trace risk-export risk-results")
    add_under_tab("risk-trace", "risk-trace-factor")
    add_under_tab("ties", "factor-tie new-factor-tie edit-factor-tie remove-factor-tie")
    add_under_tab("ties", "event-tie new-event-tie edit-event-tie remove-event-tie")
    add_under_tab("plant", "plant-version upload-plant edit-plant remove-plant plant-measure plant-end-state")
    add_under_tab("plant", "plant-figures plant-cut-sets plant-trees plant-events")
    add_under_tab("plant-figures", "plant-figure")
    add_under_tab("plant-trees", "plant-gate plant-event-tree")
    add_under_tab("plant-events", "plant-event")

    add_entry("project", "reports", "Reports", order=70, pages="new-project-release project-release")

    add_part("risk-notices", "core/acceptance/_notice.html", review_parts.unaccepted_inputs)
    add_part("tied-hep-notices", "core/acceptance/_inline_notice.html", review_parts.unaccepted_inputs)
    add_part("reviewed-numbers", "hra/_waiting_numbers.html", review_parts.waiting_numbers)
    add_part("reviewed-numbers", "hra/risk/_loss.html", ties.loss_in_queue)
    add_part("review-notices", "hra/risk/_loss.html", ties.loss_in_review)
    add_part("removal", "hra/risk/_loss.html", ties.loss_by_removal)
    add_part("project-home", "hra/risk/_home.html", order=50)
    add_part("model-figure", "hra/risk/_model_figure.html", model_parts.figure_part)
    add_part("model-ranking", "hra/risk/_model_ranking.html", model_parts.ranking_part)
