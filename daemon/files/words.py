"""What the words in a header suggest, where it is none of the usual ones.

A word never decides alone: the column's cells have to fit, and the user is told.
"""

import re
import unicodedata
from functools import lru_cache

from daemon import limits
from daemon.text import bare_words

_REMARK = re.compile(r"\s*(\([^()]*\)|[\[【][^\[\]【】]*[\]】]|[*:]+)$")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def without_remark(header: str) -> str:
    """Without the unit or the mark that people add, as in "Quantity (pcs)" or "ID*"."""
    # Chinese and Japanese keyboards give full-width brackets.
    return _REMARK.sub("", unicodedata.normalize("NFKC", header[: limits.TEXT])).lstrip("#")


@lru_cache(maxsize=4096)
def _words(header: str) -> tuple[str, ...]:
    return bare_words(_CAMEL_HUMP.sub(" ", without_remark(header)))


def _any_of(words: str) -> str:
    return "|".join(bare_words(words))


class Meaning:
    """The words for one thing, and those that may stand beside them without changing it."""

    def __init__(self, words: str, beside: str = "") -> None:
        self._words = frozenset(bare_words(words))
        beside = f"(?:{_any_of(beside)}){{0,4}}" if beside else ""
        self._whole = re.compile(f"{beside}(?:{_any_of(words)}){beside}")
        # German and Chinese run their words together. A short word would be found by chance.
        self._within = [word for word in self._words if len(word) > 4 or word >= "\u2e80"]

    def is_named(self, header: str) -> bool:
        """The header says this and nothing else: "Planned qty", but not "Scrap qty"."""
        return bool(self._whole.fullmatch("".join(_words(header))))

    def is_mentioned(self, header: str) -> bool:
        words = _words(header)
        return (
            self.is_named(header)
            or not self._words.isdisjoint(words)
            or any(word in "".join(words) for word in self._within)
        )


QUANTITY = Meaning(
    "quantity quantities qty qnty demand units pieces pcs menge anzahl stück stückzahl stk bedarf "
    "quantité qté demande cantidad cant demanda unidades quantità qtà quantidade qtd qtde aantal "
    "antal antall määrä ilość množství počet mennyiség cantitate miktar adet количество колво "
    "кількість darab besoin requirement 数量 數量 台数 需求量 수량 gamng psmng kwmeng",
    beside="planned plan target order ordered total product production prod required requested "
    "scheduled sched open remaining daily weekly monthly mfg to produce build of no number "
    "per day week month shift "
    "soll gesamt auftrags bestell fertigungs produktions tages geplante offene prévue planifiée "
    "commandée totale à produire de a planificada prevista pedida pianificata ordinata planejada "
    "gepland planowana plánované planlanan плановое "
    "计划 订单 生产 需求 計画 生産 予定 계획 주문 생산",
)
AMOUNT = Meaning("amount count volume lot batch losgröße volumen", beside="size")
"""Such a header may count units, but also money or litres."""
OPTIONS = Meaning(
    "option options optionen opciones opzioni opções opties opcje features feature equipment "
    "extras ausstattung sonderausstattung sonderausstattungen "
    "équipements équipement equipamiento výbava wyposażenie "
    "опции 选装 选项 オプション 옵션",
    beside="code codes list liste names name factory order vehicle selected s de",
)
DUE = Meaning(
    "due deadline delivery ship shipping finish end required requested promised need needed "
    "termin liefer lieferung fällig fälligkeit ende livraison échéance entrega vencimiento "
    "consegna scadenza lever levering dostawy dodání teslim срок поставки 交货 交期 納期 납기",
    beside="date time by at planned scheduled basic requested customer order mfg datum termin "
    "wunsch eck end s de di fecha data prévue tarihi дата 日期 日 일",
)
PRODUCT = Meaning(
    "product produkt produit producto prodotto produto material matériel materiale matnr article "
    "artikel artículo articolo item sku part type typ tipo model modell modèle modelo modello "
    "variant variante výrobek wyrób ürün модель изделие продукт 产品 型号 车型 物料 品目 製品 車種 "
    "機種 모델 제품 차종 erzeugnis",
    beside="name code no nr number nummer id",
)
ITEM = Meaning(
    "item line pos position posnr zeile poste ligne posición línea posizione riga linha regel "
    "pozycja položka kalem позиция строка 行号 项目 明細 항목",
    beside="order sales no nr number num nummer id auftrags",
)
CODE = Meaning(
    "id no nr number nummer code key year week month day seq sequence rank position pos item "
    "plant site line shift station center centre customer price weight minutes seconds hours "
    "werk linie schicht jahr woche kw kunde preis gewicht usine ligne planta centro línea"
)
"""Numbers under such a header count no units."""
NO_OPTION = Meaning(
    "plant site factory company client line shift status state active deleted delivered released "
    "confirmed approved cancelled canceled closed completed done finished started printed planned "
    "scheduled shipped invoiced paid blocked locked firm firmed fixed urgent rush version level "
    "werk standort mandant linie band schicht aktiv geliefert freigegeben bestätigt storniert "
    "erledigt gedruckt gesperrt fixiert usine ligne équipe livré livrée validé terminé planta "
    "centro línea turno entregado liberado stabilimento consegnato fábrica linha entregue "
    "fabriek lijn ploeg geleverd zakład linia zmiana závod linka směna завод линия смена "
    "工厂 产线 班次 工場 ライン 공장 라인",
    beside="is no nr number id code flag production assembly fully",
)
"""Ones and zeros under such a header say where or how far an order is, not what it is."""
TOTAL = Meaning(
    "total totale totaal totalt sum summe somme suma summa soma gesamt ergebnis razem łącznie "
    "ogółem celkem spolu ukupno összesen toplam yhteensä итого всего разом σύνολο jumlah "
    "合计 合計 总计 總計 総計 小计 小計 計 합계 소계 총계",
    beside="grand sub general genel",
)
"""Decides only for a row that holds the sum, in a table whose shape cannot tell."""
STATUS = Meaning(
    "status state zustand statut état estado stato stav durum статус 状态 状態 상태",
    beside="order system user production auftrags",
)
OVER = Meaning(
    "cancel cancelled canceled closed done completed finished ended deleted teco clsd dlfl "
    "storniert abgeschlossen erledigt annulé terminé cancelado cerrado annullato chiuso"
)
"""States in which an order is not to be built."""
